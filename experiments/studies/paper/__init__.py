"""The study of Mitridati, Kazempour and Van Hentenryck (2025), repeated, with experiments on why results differ."""
