//go:build bench && linux

package kernel

import (
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/prefetchlab/prefetchlab/internal/testkit"
)

// namespace is a host with a network stack of its own, whose only way out is a
// TUN device. It has no name, so the kernel removes it, with its device, when
// its files are closed: even a killed benchmark leaves nothing behind.
type namespace struct {
	file *os.File
	tun  int // each read or write is one IP packet
}

const threadsNamespace = "/proc/thread-self/ns/net"

// newNamespace makes a host that has every address of the prefix own, and sends
// what is for the prefix peers through its TUN device, with CUBIC.
func newNamespace(t *testing.T, own, peers string) *namespace {
	t.Helper()
	n := new(namespace)
	err := onOwnThread(func() (err error) {
		if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
			return err
		}
		if n.file, err = os.Open(threadsNamespace); err != nil {
			return err
		}
		n.tun, err = openTUN("link0")
		return err
	})
	if err != nil {
		t.Fatalf("making a network namespace with a TUN device, which needs root: %v", err)
	}
	t.Cleanup(func() {
		unix.Close(n.tun)
		n.file.Close()
	})
	n.set(t, "ipv6/conf/all/disable_ipv6", "1")
	ip := exec.Command(testkit.Tool(t, "ip"), "-batch", "-")
	ip.Stdin, ip.Stderr = strings.NewReader(`link set lo up
address add `+own+` dev lo
link set link0 up txqueuelen 100000
route add `+peers+` dev link0 congctl cubic
`), os.Stderr
	if err := n.inside(ip.Run); err != nil {
		t.Fatal(err)
	}
	return n
}

func openTUN(name string) (fd int, err error) {
	request, err := unix.NewIfreq(name)
	if err != nil {
		return 0, err
	}
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	if fd, err = unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0); err != nil {
		return 0, err
	}
	return fd, unix.IoctlIfreq(fd, unix.TUNSETIFF, request)
}

// set changes one of the namespace's own settings under /proc/sys/net.
func (n *namespace) set(t *testing.T, name, value string) {
	t.Helper()
	err := n.inside(func() error { return os.WriteFile("/proc/sys/net/"+name, []byte(value), 0) })
	if err != nil && !os.IsNotExist(err) { // a kernel without IPv6 has no such setting
		t.Fatal(err)
	}
}

// inside calls f so that the sockets and processes that it makes belong to n.
func (n *namespace) inside(f func() error) error {
	return onOwnThread(func() error {
		if err := unix.Setns(int(n.file.Fd()), unix.CLONE_NEWNET); err != nil {
			return err
		}
		return f()
	})
}

// onOwnThread calls f, which may move its thread to another namespace, and
// then moves the thread back.
func onOwnThread(f func() error) error {
	runtime.LockOSThread()
	home, err := os.Open(threadsNamespace)
	if err != nil {
		return err
	}
	defer home.Close()
	result := f()
	if err := unix.Setns(int(home.Fd()), unix.CLONE_NEWNET); err != nil {
		return err // the thread stays locked, and so ends with this goroutine
	}
	runtime.UnlockOSThread()
	return result
}
