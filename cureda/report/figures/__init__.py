"""Pure functions from an analysis to Plotly figures, each with its title and its sentence."""
