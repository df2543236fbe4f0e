"""The deterministic unit commitment model of one day. docs/studies/commitment.md numbers its equations."""
