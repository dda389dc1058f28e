"""From a target for the tip to what the tendons must do."""
