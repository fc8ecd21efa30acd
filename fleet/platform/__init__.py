"""The tables that describe a helicopter type and its fitted parts, read and checked.

It reads platform/ and the installations table, and writes nothing. Of `fleet`, it imports only
`settings`.
"""
