"""What every layer may use: progress, memory checks, parameter texts and wording."""
