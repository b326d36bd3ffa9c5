"""Jia et al. 2021 as printed: SAVN, and its SA and VNS baselines. docs/paper.md lists the choices it leaves open."""
