"""One module for each family of formats. `cureda.io.formats.recognition` lists them."""
