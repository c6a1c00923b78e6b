"""A module or a folder for each public function, named after it."""
