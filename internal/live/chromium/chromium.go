// Package chromium starts a real, headless Chromium with a fresh profile. The
// browser can reach its caller's listener and nothing else, whatever a page names.
//
// It is told to open tabs over DevTools' pipe, but DevTools never stays attached to
// a page, because that changes how the page is cached and prerendered. Drivers
// such as chromedp attach to every page, so none is used. The pipe also ties the
// browser to this process: Chromium exits when the pipe closes.
package chromium

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"time"
)

const (
	startTime = 2 * time.Minute  // for a first start on a busy machine
	exitTime  = 10 * time.Second // for the processes to go, once they are killed
)

// Options says what a browser can reach, and how.
type Options struct {
	// Listener is the IP address and port of the only server that it can reach.
	Listener string
	// Hosts are names that lead to Listener, on whatever port a URL gives.
	Hosts []string
	// HostsListener, if set, is a second server of the caller's, to which Hosts lead instead.
	HostsListener string
	// Certificate, if set, is trusted for every name. It may be the server's own,
	// or any other in the chain that the server sends.
	Certificate *x509.Certificate
	NoHTTP2     bool
	// Script, if set, runs at the start of every page, as an extension's content
	// script. The page's own scripts cannot see it, and its policy cannot forbid it.
	Script string
}

// Browser is a running Chromium. It is safe for concurrent use.
type Browser struct {
	// Version is such as "Chrome/156.0.8078.159".
	Version string

	devtools *devtools
	exited   chan struct{}
	close    func() error
}

// Start returns once the browser takes commands. It has no tab yet. The end
// of ctx closes it, but call Close to wait until it has gone.
func Start(ctx context.Context, o Options) (*Browser, error) {
	program, err := Find()
	if err != nil {
		return nil, err
	}
	flags, err := o.flags()
	if err != nil {
		return nil, err
	}
	dir, err := newProfile()
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(program, append(flags, "--user-data-dir="+filepath.Join(dir, profileFolder))...)
	// Chromium also writes to the home and temporary folders.
	cmd.Env = append(os.Environ(), "HOME="+dir, "TMPDIR="+dir, "XDG_CONFIG_HOME="+dir, "XDG_CACHE_HOME="+dir, "XDG_DATA_HOME="+dir)
	var output lastLines
	cmd.Stderr, cmd.WaitDelay = &output, exitTime

	b := &Browser{exited: make(chan struct{})}
	if b.devtools, err = startWithDevtools(cmd); err != nil {
		return nil, errors.Join(fmt.Errorf("starting %s: %w", program, err), os.RemoveAll(dir))
	}
	go func() {
		// Wait returns when every process that shares the browser's stderr has ended.
		_ = cmd.Wait() // it is killed, so its status says nothing
		close(b.exited)
	}()
	b.close = sync.OnceValue(func() error {
		killGroup(cmd.Process)
		b.devtools.close()
		<-b.exited
		return os.RemoveAll(dir)
	})
	unwatch := context.AfterFunc(ctx, func() { _ = b.close() }) // Close reports the same error
	go func() { <-b.exited; unwatch() }()

	if b.Version, err = b.devtools.version(); err == nil && o.Script != "" {
		err = b.addScript(filepath.Join(dir, "extension"), o.Script)
	}
	if err != nil {
		_ = b.close() // the failure to start matters more
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, fmt.Errorf("%s did not start: %w; it said: %q", program, err, output.String())
	}
	return b, nil
}

const manifest = `{"manifest_version": 3, "name": "prefetchlab", "version": "1",
	"content_scripts": [{"matches": ["<all_urls>"], "js": ["script.js"], "run_at": "document_start"}]}`

// addScript writes an extension into dir, and loads it.
func (b *Browser) addScript(dir, script string) error {
	if err := errors.Join(
		os.Mkdir(dir, 0o700),
		os.WriteFile(filepath.Join(dir, "manifest.json"), []byte(manifest), 0o600),
		os.WriteFile(filepath.Join(dir, "script.js"), []byte(script), 0o600),
	); err != nil {
		return err
	}
	return b.devtools.loadExtension(dir)
}

// Tab names an open tab.
type Tab string

// Open goes to url in a new tab, as if it had been typed. It does not wait for the page.
func (b *Browser) Open(url string) (Tab, error) { return b.devtools.createTarget(url) }

// Type goes to url in a tab that is open. Unlike Open, it does not add the making
// of a tab to the page's time.
func (b *Browser) Type(tab Tab, url string) error { return b.devtools.navigate(tab, url) }

// CloseTab closes a tab, and ends what its page was fetching.
func (b *Browser) CloseTab(tab Tab) error { return b.devtools.closeTarget(tab) }

// Exited is closed when the browser has ended, for whatever reason.
func (b *Browser) Exited() <-chan struct{} { return b.exited }

// Close ends all of the browser's processes and removes its profile.
func (b *Browser) Close() error { return b.close() }

// lastLines keeps the end of what is written to it.
type lastLines struct{ text []byte }

func (l *lastLines) Write(p []byte) (int, error) {
	const kept = 1000
	l.text = append(l.text, p...)
	l.text = l.text[max(0, len(l.text)-kept):]
	return len(p), nil
}

func (l *lastLines) String() string { return string(l.text) }
