// Nothing: the time that Node itself takes to start an ES module.
