"""The control laws. Each is one record, which the controller, the simulator and the report all use."""
