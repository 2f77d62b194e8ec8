"""Why a plan leaves a cluster out, and why required clusters cannot be served together."""
