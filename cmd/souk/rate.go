package main

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/billing/scenario"
	"github.com/souk-project/souk/services/invoicing"
)

func (a *app) rateCommand() *cobra.Command {
	var format, encoding string
	cmd := &cobra.Command{
		Use: "rate SCENARIO.json", Short: "Simulate the bill for a scenario, without a server", Args: cobra.ExactArgs(1),
		Long:              "Rate prints the bill for one period of a scenario. The name - stands for standard input.\ndocs/price-simulator.md describes the file.",
		Example:           "  souk rate examples/scenario.json\n  souk rate --format table examples/scenario.json",
		ValidArgsFunction: cobra.FixedCompletions([]string{"json"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(_ *cobra.Command, args []string) error {
			s, err := a.readScenario(args[0], encoding)
			if err != nil {
				return err
			}
			bill, err := s.Rate()
			if err != nil {
				return err
			}
			return a.printStatement(invoicing.Statement(bill), format)
		},
	}
	cmd.Flags().StringVar(&format, "format", "xml", "xml for the billing data, or table to explain it line by line")
	cmd.Flags().StringVar(&encoding, "encoding", "", "the file's code page, unless it is in UTF-8, UTF-16 or UTF-32")
	suggest(cmd, "format", "xml", "table")
	suggest(cmd, "encoding", "windows-1252", "iso-8859-15", "shift_jis")
	return cmd
}

func (a *app) readScenario(path, encoding string) (*scenario.Scenario, error) {
	read := func() ([]byte, error) { return os.ReadFile(path) }
	if path == "-" {
		read = func() ([]byte, error) { return io.ReadAll(a.stdin) }
	}
	file, err := read()
	if err != nil {
		return nil, err
	}
	s, err := scenario.Parse(file, encoding)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}
