// Keeps optuna-dashboard's chart of the front on the front, however far off some trials lie,
// and marks those that break a limit.
(() => {
  const SPANS = 2; // how far beyond the front a trial may lie, in widths of the front
  const LEAST_SPAN = 0.25; // as a share of the front's largest value

  const ends = (values) => [Math.min(...values), Math.max(...values)];

  function nearFront(front) {
    const [low, high] = ends(front);
    const reach = SPANS * Math.max(high - low, LEAST_SPAN * Math.max(-low, high) || 1);
    return (value) => value >= low - reach && value <= high + reach;
  }

  function range(values) {
    const [low, high] = ends(values);
    const margin = 0.06 * (high - low || Math.abs(high) || 1);
    return [low - margin, high + margin];
  }

  function layoutOf(traces) {
    const best = traces.find((trace) => trace.hovertemplate?.includes("Best Trial"));
    const points = traces.flatMap((trace) => trace.x.map((x, k) => [x, trace.y[k]]));
    const notes = [];
    const layout = {};
    const broken = traces.find((trace) => trace.hovertemplate?.includes("Infeasible"));
    if (broken?.x.length) {
      broken.marker = { symbol: "x", color: "#888" }; // early trials are grey dots too
      notes.push("A cross is a trial that breaks a limit.");
    }
    if (best?.x.length) {
      const [nearX, nearY] = [nearFront(best.x), nearFront(best.y)];
      const near = points.filter(([x, y]) => nearX(x) && nearY(y));
      const far = points.length - near.length;
      if (far) {
        layout.xaxis = { range: range(near.map(([x]) => x)) };
        layout.yaxis = { range: range(near.map(([, y]) => y)) };
        notes.push(`Double-click to show or hide ${far} far-off trial${far > 1 ? "s" : ""}.`);
      }
    }
    const place = { xref: "paper", yref: "paper", x: 0, y: 1, yanchor: "bottom", align: "left" };
    const note = { ...place, showarrow: false, text: notes.join("<br>") };
    const margin = { l: 50, r: 50, t: 18 * notes.length, b: 30 };
    return { ...layout, margin, annotations: notes.length ? [note] : [] };
  }

  // The page's Plotly is out of reach, but it hands each chart its data and then its layout.
  Object.defineProperty(HTMLDivElement.prototype, "layout", {
    set(first) {
      const isFront = this.id === "graph-pareto-front";
      let layout;
      Object.defineProperty(this, "layout", {
        configurable: true,
        get: () => layout,
        set: (given) => (layout = isFront ? { ...given, ...layoutOf(this.data ?? []) } : given),
      });
      this.layout = first;
    },
  });
})();
