package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/prefetchlab/prefetchlab/internal/support/terminal"
)

// choice is a flag that takes one of a few words.
type choice struct {
	value   string
	allowed []string
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return strings.Join(c.allowed, "|") }

func (c *choice) Set(value string) error {
	if !slices.Contains(c.allowed, value) {
		return fmt.Errorf("choose from %s", strings.Join(c.allowed, ", "))
	}
	c.value = value
	return nil
}

func addLogFlags(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.Var(&choice{"info", []string{"debug", "info", "warn", "error"}}, "log-level", "least level to log; above info hides progress too")
	flags.Var(&choice{"text", []string{"text", "json"}}, "log-style", "form of the logs; json hides progress")
}

func flagText(cmd *cobra.Command, name string) string { return cmd.Flag(name).Value.String() }

func logLevel(cmd *cobra.Command) zerolog.Level {
	level, _ := zerolog.ParseLevel(flagText(cmd, "log-level")) // the flag takes only valid names
	return level
}

// logger writes to the command's standard error.
func logger(cmd *cobra.Command) *zerolog.Logger {
	w := cmd.ErrOrStderr()
	if flagText(cmd, "log-style") == "text" {
		safe := func(v any) string {
			if v == nil {
				return ""
			}
			return terminal.Safe(fmt.Sprintf("%s", v))
		}
		redraws := terminal.Is(w)
		w = zerolog.ConsoleWriter{
			Out: w, NoColor: !redraws || os.Getenv("NO_COLOR") != "",
			FormatMessage: safe, FormatFieldValue: safe, FormatErrFieldValue: safe,
			FormatTimestamp: func(any) string {
				if redraws {
					return "\r\033[K" + time.Now().Format(time.TimeOnly) // over any progress bar
				}
				return time.Now().Format(time.TimeOnly)
			},
		}
	}
	return new(zerolog.New(zerolog.SyncWriter(w)).Level(logLevel(cmd)).With().Timestamp().Logger())
}

// roleLogger names the command's role on each line.
func roleLogger(cmd *cobra.Command) zerolog.Logger {
	return logger(cmd).With().Str("role", cmd.Name()).Logger()
}

func warn(cmd *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		logger(cmd).Warn().Msg(warning)
	}
}

// announce is a warning that must not be lost among the lines around it.
func announce(cmd *cobra.Command, warning string) {
	if flagText(cmd, "log-style") == "text" && logLevel(cmd) <= zerolog.WarnLevel {
		rule := strings.Repeat("=", 80)
		fmt.Fprintf(cmd.ErrOrStderr(), "\n%s\n", rule)
		defer fmt.Fprintf(cmd.ErrOrStderr(), "%s\n\n", rule)
	}
	logger(cmd).Warn().Msg(warning)
}

// startProgress shows a job's progress and time remaining on standard error,
// until Close. A total of 0 is unknown.
func startProgress(cmd *cobra.Command, label string, total int64) *terminal.Progress {
	if logLevel(cmd) > zerolog.InfoLevel || flagText(cmd, "log-style") != "text" {
		return nil
	}
	return terminal.StartProgress(cmd.ErrOrStderr(), label, total)
}

// printJSON writes a result to standard output.
func printJSON(cmd *cobra.Command, result any) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}
