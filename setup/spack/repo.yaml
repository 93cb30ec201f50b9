repo:
  namespace: kaup
