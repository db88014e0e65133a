//go:build unix

package chromium

import (
	"os"
	"syscall"
)

// ownGroup keeps Ctrl-C from the browser, so that it is closed in order, with its profile.
func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func killGroup(leader *os.Process) {
	_ = syscall.Kill(-leader.Pid, syscall.SIGKILL) // it may have ended already
}
