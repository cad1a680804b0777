"""The public interface: one module for each name."""
