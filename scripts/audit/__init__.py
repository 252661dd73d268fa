"""An audit of lfen's claims, by an exact judge that shares no code with it."""
