"""Creating, editing, opening, closing and erasing a study."""
