"""The report: running the analyses, and gathering the inputs."""
