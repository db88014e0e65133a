ann:e3c7c7d2fa82ea9d4025520c4651ef0aec5ccbc2:User ann:ann@example.invalid:user
bob:a07af2093c8ce0e6c9bc44f9ddd4818917bf7d74:User bob:bob@example.invalid:user
