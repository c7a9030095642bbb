"""The HTTP API and live page. All that lasts is the allocator's. See docs/server.md."""
