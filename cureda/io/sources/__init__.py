"""Where bytes come from: paths, uploads, archives and downloads."""
