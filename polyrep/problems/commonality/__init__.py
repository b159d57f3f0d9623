"""Commonality and reliability (Driessen 2018, chapter 2). All of it is floating-point."""
