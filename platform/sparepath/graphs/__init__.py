"""Graph algorithms that several schemes share. All of them keep parallel spans apart."""
