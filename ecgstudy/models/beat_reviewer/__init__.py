"""The two small networks that accept or reject the peaks which Pan-Tompkins proposes."""
