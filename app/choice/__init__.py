"""The mathematics. Items are the integers 0..n-1; nothing here touches SQL, HTTP, a clock or global random state."""
