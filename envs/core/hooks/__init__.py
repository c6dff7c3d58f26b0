"""The optional parts of a `Game`, by whom they serve: views, scores and pictures. All have defaults."""
