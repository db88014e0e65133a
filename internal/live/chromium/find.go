package chromium

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
)

// ProgramVariable names the environment variable that says which program to run.
const ProgramVariable = "PREFETCHLAB_CHROMIUM"

var programs = []string{
	"chromium", "chromium-browser", "google-chrome", "google-chrome-stable",
	"/Applications/Chromium.app/Contents/MacOS/Chromium",
	"/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
}

// Find returns the path of Chromium or Chrome, or an error that says how to install it.
func Find() (string, error) {
	if runtime.GOOS == "windows" {
		return "", errors.New("real Chromium can be driven on Linux and macOS only: on Windows, run prefetchlab under WSL")
	}
	if chosen := os.Getenv(ProgramVariable); chosen != "" {
		path, err := exec.LookPath(chosen)
		if err != nil {
			return "", fmt.Errorf("%s does not name a program: %w", ProgramVariable, err)
		}
		return path, nil
	}
	for _, name := range programs {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("this needs Chromium, which was not found. Install it (Debian: apt install chromium; "+
		"Fedora: dnf install chromium; macOS: brew install --cask google-chrome), or set %s to its path", ProgramVariable)
}
