package chromium

// Find refuses Windows, where Go cannot hand the DevTools pipe to a child. These let the package build.

import (
	"os"
	"syscall"
)

func ownGroup() *syscall.SysProcAttr { return nil }

func killGroup(leader *os.Process) { _ = leader.Kill() } // it may have ended already
