"""All that a person reads: sentences, number formats, figures, the HTML report and the bundle."""
