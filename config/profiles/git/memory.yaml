memory: {}
