"""The paper's study: its settings, one function per stage, its tables and its report."""
