"""Filter design: models, pole placement, responses and metrics."""
