"""Stage 2: find the model, the valve and sensor curves, the effects and the noise that explain PV."""
