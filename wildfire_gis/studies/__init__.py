"""The paper's studies, and the demo's synthetic fire."""
