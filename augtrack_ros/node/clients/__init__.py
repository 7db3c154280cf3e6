"""Programs that talk to a running tracker."""
