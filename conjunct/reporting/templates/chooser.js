// Choosing a rule by hand. sections/choose.py makes the data, with every number already in words.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("chooser-data").textContent);
  const { rules, scores } = data;
  const today = rules.find((rule) => rule.today);
  const form = byId("limits");
  const INK = "#222222";
  const REACH_PX = 36; // how near a finger must come to a point
  const STEPS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 };
  let chosen = rules[data.first];

  // Names come from the user's files, so they only ever become text.
  function make(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  function table(headings, rows) {
    const head = headings.map((text) => make("th", { scope: "col" }, text));
    const body = rows.map(([name, ...cells]) =>
      make("tr", {}, make("th", { scope: "row" }, name), ...cells.map((text) => make("td", {}, text))));
    return make("table", {}, make("thead", {}, make("tr", {}, ...head)), make("tbody", {}, ...body));
  }

  function legend(id, entries) {
    byId(id).replaceChildren(...entries.map(([sign, colour, text]) =>
      make("span", {}, make("span", { style: `color: ${colour}` }, sign), ` ${text}`)));
  }

  function limits() {
    return data.limits
      .map((limit) => ({ ...limit, value: form.elements[limit.name].valueAsNumber }))
      .filter((limit) => Number.isFinite(limit.value));
  }

  // A limit is held against the number that the reader sees, not against hidden decimals.
  function meets(rule) {
    return limits().every(({ name, value, side }) => side * (rule.scores[name].rounded - value) >= 0);
  }

  // A range so narrow that it would make a difference out of nothing is widened.
  function domain(values, decimals) {
    const [low, high] = d3.extent(values);
    const spare = Math.max(4 * 10 ** -decimals - (high - low), 0) / 2;
    return [low < 0 ? low - spare : Math.max(low - spare, 0), high + spare];
  }

  function drawFront() {
    const across = byId("across").value;
    const place = { x: (rule) => rule.scores[across].value, y: (rule) => rule.scores.ivul.value };
    const axis = (name, of) => ({
      label: scores[name].heading, labelArrow: false, grid: true, inset: 16, ticks: 5,
      domain: domain(rules.map(of), scores[name].decimals),
    });
    const lines = (name) => limits().filter((limit) => limit.name === name).map((limit) => limit.value);
    const dashed = { stroke: "#a33c00", strokeDasharray: "4 3", clip: true };
    const width = byId("front").clientWidth;
    const plot = Plot.plot({
      width, height: Math.min(0.8 * width, 360), marginTop: 26, marginBottom: 42,
      x: { ...axis(across, place.x), labelAnchor: "center" }, y: axis("ivul", place.y),
      marks: [
        Plot.ruleX(lines(across), dashed),
        Plot.ruleY(lines("ivul"), dashed),
        Plot.dot(d3.sort(rules, (rule) => rule.key), {
          ...place, sort: null, className: "rules", title: "label", stroke: "colour",
          fill: (rule) => (meets(rule) ? rule.colour : "#ffffff"), r: (rule) => (rule.key ? 6.5 : 4.5),
          symbol: (rule) => (rule.today ? "diamond2" : "circle"),
        }),
        Plot.dot([chosen], { ...place, className: "ring", r: 12, stroke: INK, strokeWidth: 2 }),
      ],
      r: { type: "identity" },
    });
    plot.addEventListener("click", (event) => {
      const [x, y] = d3.pointer(event, plot);
      const away = (rule) => Math.hypot(
        plot.scale("x").apply(place.x(rule)) - x, plot.scale("y").apply(place.y(rule)) - y);
      const nearest = d3.least(rules, away);
      if (away(nearest) <= REACH_PX) choose(nearest);
    });
    byId("front").replaceChildren(plot);
    const key = rules.filter((rule) => rule.key);
    legend("front-legend", [
      ...key.map((rule) => [rule.today ? "◆" : "●", rule.colour, rule.label]),
      ...rules.filter((rule) => !rule.key).slice(0, 1).map((rule) => ["●", rule.colour, "Other rules"]),
      ...(rules.every(meets) ? [] : [["○", INK, "Outside your limits"]]),
    ]);
  }

  // Today's rule first, so that the chosen one is drawn over it.
  const shown = () => (today && today !== chosen ? [today, chosen] : [chosen]);

  function drawYears() {
    const panels = data.series.map((series) => make("div", { id: `years-${series.name}` }));
    byId("year-charts").replaceChildren(...panels);
    data.series.forEach((series, n) => {
      const all = rules.flatMap((rule) => rule.years[series.name]); // one scale for every rule
      const look = (rule) => (rule === chosen
        ? { className: "chosen", stroke: rule.colour, strokeWidth: 2.5 }
        : { className: "today", stroke: INK, strokeWidth: 1.2, strokeDasharray: "4 3" });
      panels[n].append(make("h4", {}, series.title), Plot.plot({
        width: panels[n].clientWidth, height: 150, marginLeft: 46, marginTop: 10, marginBottom: 24,
        ariaLabel: series.title,
        x: { tickFormat: (year) => (year % 1 ? "" : `${year}`), ticks: 5 },
        y: { domain: domain([0, ...all], series.decimals), grid: true, ticks: 4, nice: true },
        marks: shown().map((rule) => Plot.line(rule.years[series.name], {
          x: (_, year) => data.years[year], y: (value) => value, ...look(rule),
          marker: data.years.length === 1,
        })),
      }));
    });
    legend("years-legend", shown().reverse().map((rule) =>
      (rule === chosen ? ["━━", rule.colour, rule.label] : ["╍╍", INK, rule.label])));
  }

  function tabulateYears() {
    const number = (value, decimals) => (value === undefined ? "n/a" : d3.format(`,.${decimals}f`)(value));
    const cell = (series, year) => {
      const [own, other] = shown().reverse().map((rule) => number(rule.years[series.name][year], series.decimals));
      return other === undefined ? own : `${own} (${other})`;
    };
    const first = shown().length > 1 ? "Water year (today's rule in brackets)" : "Water year";
    byId("year-table").replaceChildren(table(
      [first, ...data.series.map((series) => series.title)],
      data.years.map((name, year) => [`${name}`, ...data.series.map((series) => cell(series, year))])));
  }

  function describe() {
    const flags = [...chosen.flags, ...(meets(chosen) ? [] : ["outside your limits"])];
    byId("chosen").replaceChildren(
      make("h3", {}, chosen.label, ...flags.flatMap((flag) => [" ", make("span", { className: "flag" }, flag)])),
      make("p", {}, chosen.words));
    const beside = shown().length > 1;
    byId("scores").replaceChildren(table(
      ["On the futures", "This rule", ...(beside ? ["Today", "Change"] : [])],
      data.order.map((name) => {
        const { text, change } = chosen.scores[name];
        return [scores[name].heading, text, ...(beside ? [today.scores[name].text, change] : [])];
      })));
    // A line may break between words, but not at a flag's hyphens.
    byId("command").replaceChildren(...chosen.command.split(/( )/).map((word) => (word === " " ? word : make("span", {}, word))));
    byId("copy").textContent = "Copy";
  }

  function choose(rule) {
    chosen = rule;
    byId("rule").value = rules.indexOf(rule);
    describe();
    drawFront();
    drawYears();
    tabulateYears();
  }

  function applyLimits() {
    const left = rules.filter(meets);
    const best = limits().length && d3.greatest(left, (rule) => rule.scores.profit.value);
    let text = `${rules.length} to choose from. Click a point, or set a limit.`;
    if (best) text = `${left.length} of ${rules.length} meet your limits. “${best.label}” earns most.`;
    if (!left.length) text = "No rule meets all your limits. Loosen one.";
    byId("matches").textContent = text;
    byId("rule").replaceChildren(...rules.map((rule, n) =>
      new Option(rule.label + (meets(rule) ? "" : " (outside your limits)"), n)));
    choose(best || chosen);
  }

  byId("front").addEventListener("keydown", (event) => {
    if (!(event.key in STEPS)) return;
    event.preventDefault();
    const by = /Up|Down/.test(event.key) ? "ivul" : byId("across").value;
    const line = d3.sort(rules.filter((rule) => rule === chosen || meets(rule)), (rule) => rule.scores[by].value);
    choose(line[line.indexOf(chosen) + STEPS[event.key]] ?? chosen);
  });
  byId("rule").addEventListener("change", (event) => choose(rules[event.target.value]));
  byId("across").addEventListener("change", drawFront);
  byId("copy").addEventListener("click", () => {
    getSelection().selectAllChildren(byId("command")); // Ctrl-C then works where we may not copy
    navigator.clipboard?.writeText(chosen.command).then(() => (byId("copy").textContent = "Copied"), () => {});
  });
  form.addEventListener("input", applyLimits);
  form.addEventListener("reset", () => setTimeout(applyLimits)); // the fields empty after the event
  form.addEventListener("submit", (event) => event.preventDefault());

  byId("across").append(...data.across.map((name) => new Option(scores[name].heading, name)));
  byId("chooser").hidden = false;
  applyLimits();
  let width = byId("chooser").clientWidth;
  addEventListener("resize", () => {
    if (width === byId("chooser").clientWidth) return; // a phone's keyboard changes the height only
    width = byId("chooser").clientWidth;
    choose(chosen);
  });
})();
