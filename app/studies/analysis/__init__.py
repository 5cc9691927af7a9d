"""From stored answers to stored fits and question queues."""
