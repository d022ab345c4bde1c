package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/internal/xacml"
)

func (a *app) policyCommands() []*cobra.Command {
	return []*cobra.Command{group("policy", "Try XACML 3.0 policies, without a server", a.policyEvalCommand(), a.policyCheckCommand())}
}

func (a *app) policyEvalCommand() *cobra.Command {
	var request, now string
	var options xacml.Options
	cmd := &cobra.Command{
		Use: "eval --request FILE ROOT.xml [REFERENCED.xml...]", Short: "Decide a request by a policy", Args: cobra.MinimumNArgs(1),
		Long: `Eval prints the XACML response to a request in XML or JSON, in the same format.
It succeeds whatever the decision is, and fails if a file is faulty.
docs/xacml.md describes the files.`,
		Example:           "  souk policy eval --explain --request examples/xacml/request.json examples/xacml/expenses.xml",
		ValidArgsFunction: cobra.FixedCompletions([]string{"xml"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(cmd *cobra.Command, files []string) (err error) {
			// A pattern such as *.xml names the root a second time.
			files = append(files[:1:1], slices.DeleteFunc(files[1:], func(f string) bool { return filepath.Clean(f) == filepath.Clean(files[0]) })...)
			if now != "" {
				if options.Now, err = parseTime(now); err != nil {
					return err
				}
			}
			return a.evaluatePolicy(cmd.Context(), request, files, options)
		},
	}
	cmd.Flags().StringVar(&request, "request", "", "the request's file, or - for standard input")
	cmd.Flags().BoolVar(&options.Explain, "explain", false, "show on standard error which rule decided, and why")
	cmd.Flags().StringVar(&now, "now", "", "the time of the decision, such as 2026-03-01T09:00:00+01:00")
	require(cmd, "request")
	return cmd
}

// evaluatePolicy answers a faulty file in both ways: with the response that XACML prescribes, and with an error.
func (a *app) evaluatePolicy(ctx context.Context, requestFile string, policyFiles []string, options xacml.Options) error {
	doc, err := a.readAtMost(requestFile, xacml.MaxRequestSize)
	if err != nil {
		return err
	}
	policies, faults, err := a.readPolicies(policyFiles)
	if err != nil {
		return err
	}
	parse := xacml.ParseRequestXML
	if isJSON(doc) {
		parse = xacml.ParseRequestJSON
	}
	batch, requestFault := parse(doc)
	if refused, ok := errors.AsType[*xacml.Error](requestFault); ok {
		refused.File = requestFile
	}
	var engine *xacml.Engine
	fault := cmp.Or(faults...)
	if faults[0] == nil {
		engine, err = xacml.CompilePartly(policies[0], policies[1:]...)
		fault = cmp.Or(fault, err)
	}

	var results []xacml.Result
	if fault = cmp.Or(requestFault, fault); batch == nil || engine == nil {
		results = []xacml.Result{xacml.Refusal(fault)}
	} else {
		results = engine.EvaluateBatch(ctx, batch, options)
	}
	for _, r := range results {
		for line := range strings.Lines(r.Explanation.String()) {
			fmt.Fprintln(a.stderr, plain(strings.TrimSuffix(line, "\n")))
		}
	}
	if a.asJSON || isJSON(doc) {
		return cmp.Or(a.printJSON(json.RawMessage(xacml.MarshalResponseJSON(results...))), fault)
	}
	_, err = a.stdout.Write(xacml.MarshalResponseXML(results...))
	return cmp.Or(err, fault)
}

// isJSON looks at the first character, behind any byte order mark and in any width.
func isJSON(doc []byte) bool {
	start := bytes.IndexAny(doc, "<{[")
	return start >= 0 && doc[start] != '<'
}

// readAtMost reads one byte beyond the limit, for the parser to refuse. The name - stands for standard input.
func (a *app) readAtMost(path string, limit int64) ([]byte, error) {
	input := a.stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		input = file
	}
	return io.ReadAll(io.LimitReader(input, limit+1))
}

// readPolicies returns the policies that can be parsed, and for each file its fault or nil.
func (a *app) readPolicies(files []string) (policies []xacml.Node, faults []error, err error) {
	for _, file := range files {
		doc, err := a.readAtMost(file, xacml.MaxPolicySize)
		if err != nil {
			return nil, nil, err
		}
		policy, fault := xacml.ParsePolicy(file, doc)
		if faults = append(faults, fault); fault == nil {
			policies = append(policies, policy)
		}
	}
	return policies, faults, nil
}

// checkedPolicy is a row of "souk policy check".
type checkedPolicy struct {
	File    string     `json:"file"`
	Kind    xacml.Kind `json:"kind"`
	ID      string     `json:"id"`
	Version string     `json:"version"`
}

func (a *app) policyCheckCommand() *cobra.Command {
	return &cobra.Command{
		Use: "check FILE...", Short: "Check the syntax, types and references of policies", Args: cobra.MinimumNArgs(1),
		Long:              "Check fails with the file, line and cause of the first fault. The files may refer to each other.",
		Example:           "  souk policy check examples/xacml/expenses.xml",
		ValidArgsFunction: cobra.FixedCompletions([]string{"xml"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(_ *cobra.Command, files []string) error {
			policies, faults, err := a.readPolicies(files)
			if err = cmp.Or(err, cmp.Or(faults...)); err != nil {
				return err
			}
			if _, err := xacml.Compile(policies[0], policies[1:]...); err != nil {
				return err
			}
			rows := make([]checkedPolicy, len(policies))
			for i, policy := range policies {
				switch p := policy.(type) {
				case *xacml.Policy:
					rows[i] = checkedPolicy{files[i], xacml.KindPolicy, p.ID, cmp.Or(p.Version, "1.0")}
				case *xacml.PolicySet:
					rows[i] = checkedPolicy{files[i], xacml.KindPolicySet, p.ID, cmp.Or(p.Version, "1.0")}
				}
			}
			return printList(a, rows, []string{"FILE", "KIND", "ID", "VERSION"}, func(p checkedPolicy) []string {
				return []string{p.File, string(p.Kind), p.ID, p.Version}
			})
		},
	}
}
