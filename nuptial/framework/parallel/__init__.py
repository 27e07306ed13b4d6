"""Running workers side by side, with an outcome that does not depend on the number of cores."""
