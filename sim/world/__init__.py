"""The SimPy world: travellers, transit vehicles and the robotaxi fleet."""
