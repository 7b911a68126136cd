"""SOCSIM's supervisory (.sup) files, translated into the settings of an ordinary scenario."""
