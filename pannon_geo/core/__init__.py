"""What every other package stands on: errors, units, the sphere, tensors and layer schemas."""
