"""How fast answers are taken over HTML, with durable commits. All traffic stays on loopback and is bounded in count."""
