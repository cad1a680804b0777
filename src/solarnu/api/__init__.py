"""The public interface has one module for each exported name, and the helpers that they share."""
