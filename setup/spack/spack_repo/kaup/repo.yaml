repo:
  namespace: kaup
  api: v2.0
