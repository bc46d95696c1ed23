"""The measurements of `rateless bench` that need GNU Radio."""
