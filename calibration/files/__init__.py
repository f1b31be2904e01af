"""How files get in and out: text, tables and YAML as people save them, and atomic writes."""
