"""Turns the kernel's Python into machine code, keeps that on disk, and loads it."""
