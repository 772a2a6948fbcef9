"""Modbus RTU and TCP, through the framers and PDUs of pymodbus."""
