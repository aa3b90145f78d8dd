"""Pure functions from a study to Plotly figures, each with its title and its sentence."""
