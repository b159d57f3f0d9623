"""System modifications (Driessen 2018, chapter 5). All of it is floating-point."""
