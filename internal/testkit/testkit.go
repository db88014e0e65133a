// Package testkit holds what the tests of several packages share.
package testkit

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"
)

// startDir is the folder of the package under test, read before any test can leave it.
var startDir, _ = os.Getwd()

// Root is the checkout's top folder: the nearest one above the package under
// test that holds this package. A source file's own path would not do, since
// -trimpath removes it.
func Root() string {
	for dir := startDir; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "internal", "testkit")); err == nil {
			return dir
		}
	}
	panic("testkit: " + startDir + " is not inside a checkout")
}

// Shared is the path of a file of real traffic, which is kept outside the
// checkout: in $PREFETCHLAB_DATA, or else ../shared/data. Without it the test skips.
func Shared(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("PREFETCHLAB_DATA")
	if dir == "" {
		dir = filepath.Join(Root(), "..", "shared", "data")
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs %s, which is not part of the project: set PREFETCHLAB_DATA to its folder", name)
	}
	return path
}

var build = sync.OnceValues(func() ([]byte, error) {
	cmd := exec.Command("go", "build", "-o", "bin"+string(filepath.Separator), "./cmd/prefetchlab")
	cmd.Dir = Root()
	return cmd.CombinedOutput()
})

// Binary brings bin/prefetchlab up to date and returns its path.
func Binary(t testing.TB) string {
	t.Helper()
	if out, err := build(); err != nil {
		t.Fatalf("building prefetchlab: %v\n%s", err, out)
	}
	return Tool(t, filepath.Join(Root(), "bin", "prefetchlab"))
}

// Tool finds a program, or fails the test.
func Tool(t testing.TB, name string) string {
	t.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	t.Fatalf("%s is not installed", name)
	return ""
}

// FreeAddr is a loopback address on which nothing listened a moment ago.
func FreeAddr(t testing.TB) string {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	return l.Addr().String()
}

// Start starts cmd and ends it when the test does.
func Start(t testing.TB, cmd *exec.Cmd) {
	t.Helper()
	cmd.WaitDelay = time.Second
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // it may have ended already
		kill := time.AfterFunc(5*time.Second, func() { _ = cmd.Process.Kill() })
		defer kill.Stop()
		_ = cmd.Wait() // a signal's exit status says nothing
	})
}

// WaitListening returns once addr accepts connections.
func WaitListening(t testing.TB, addr string) {
	t.Helper()
	var err error
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		var conn net.Conn
		if conn, err = net.Dial("tcp", addr); err == nil {
			conn.Close()
			return
		}
	}
	t.Fatalf("nothing listens on %s: %v", addr, err)
}
