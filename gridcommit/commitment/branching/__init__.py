"""What every tree needs: what to branch on, which units to merge, and which states to fix."""
