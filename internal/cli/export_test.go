package cli

// NewRoot is for tests that also import the top package, which adds a command.
var NewRoot = newRoot
