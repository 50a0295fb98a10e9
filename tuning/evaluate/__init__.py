"""model + controller -> stability, margins, closed-loop responses."""
