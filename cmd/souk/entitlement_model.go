package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
)

func (a *app) entitlementModelCommands() []*cobra.Command {
	return []*cobra.Command{
		a.changingModel(&cobra.Command{
			Use: "apply FILE", Short: "Make the model equal to a JSON document", Args: cobra.ExactArgs(1),
			Example: "  souk entitlement apply model.json --app notes --dry-run",
		}, func(ctx context.Context, e entitlements, args []string, options *gen.EntitlementChangeOptions) (*gen.EntitlementDifference, error) {
			document, err := a.readUserFile(args[0])
			if err != nil {
				return nil, err
			}
			return e.ApplyEntitlementDocument(ctx, e.id, document, options)
		}),
		a.changingModel(&cobra.Command{
			Use: "rollback VERSION", Short: "Make the model equal to an earlier version", Example: "  souk entitlement rollback 7", Args: cobra.ExactArgs(1),
		}, func(ctx context.Context, e entitlements, args []string, options *gen.EntitlementChangeOptions) (*gen.EntitlementDifference, error) {
			version, err := parseModelVersion(args[0])
			if err != nil {
				return nil, err
			}
			return e.RollBackEntitlements(ctx, e.id, version, options)
		}),
		a.entitlementExportCommand(), a.entitlementShowCommand(), a.entitlementHistoryCommand(), a.entitlementDiffCommand(),
		group("xacml", "Import and export XACML", a.xacmlImportCommand(), a.xacmlExportCommand(),
			a.removingEntry("remove NAME", "Remove an imported policy", "xacml remove hours.xml", func(name string) rbac.Entry { return rbac.Policy{Name: name} })),
	}
}

func parseModelVersion(text string) (int64, error) {
	version, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not the number of a version", text)
	}
	return version, nil
}

// optionalVersion adds a flag, and returns what gives its value or nil.
func optionalVersion(cmd *cobra.Command, name, usage string) func() *int64 {
	version := cmd.Flags().Int64(name, 0, usage)
	return func() *int64 {
		if !cmd.Flags().Changed(name) {
			return nil
		}
		return version
	}
}

func modelVersionFlag(cmd *cobra.Command) func() *int64 {
	return optionalVersion(cmd, "version", "the version's `NUMBER` (default: the current one)")
}

// changingModel is withEntitlements for a command that makes a version.
func (a *app) changingModel(cmd *cobra.Command,
	change func(ctx context.Context, e entitlements, args []string, options *gen.EntitlementChangeOptions) (*gen.EntitlementDifference, error),
) *cobra.Command {
	var options gen.EntitlementChangeOptions
	cmd.Flags().StringVar(&options.Comment, "comment", "", "why, for the history")
	cmd.Flags().BoolVar(&options.DryRun, "dry-run", false, "check and print the change, but do not make it")
	base := optionalVersion(cmd, "base-version", "refuse the change unless the model is at this `NUMBER`")
	return a.withEntitlements(cmd, func(ctx context.Context, e entitlements, args []string) error {
		options.BaseVersion = base()
		difference, err := change(ctx, e, args, &options)
		if err != nil {
			return err
		}
		if err := a.printModelDifference(difference); err != nil || a.asJSON {
			return err
		}
		state := "is now at"
		if difference.FromVersion == difference.ToVersion {
			state = "stays at"
		}
		_, err = fmt.Fprintf(a.stdout, "%s %s version %d\n", plain(e.id), state, difference.ToVersion)
		return err
	})
}

func (a *app) printModelDifference(difference *gen.EntitlementDifference) error {
	change := wire.Change(difference)
	return printOne(a, difference, slices.Concat(entryRows("- ", change.Removed), entryRows("+ ", change.Added))...)
}

func entryRows(sign string, entries []rbac.Entry) (rows [][]string) {
	for _, entry := range entries {
		if policy, is := entry.(rbac.Policy); is {
			policy.Xacml = fmt.Sprintf("(%d bytes)", len(policy.Xacml))
			entry = policy
		}
		rows = append(rows, []string{sign + string(entry.Key().Kind), rbac.Marshal(entry)})
	}
	return rows
}

func (a *app) entitlementExportCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "export", Short: "Print the model as a JSON document", Example: "  souk entitlement export > model.json", Args: cobra.NoArgs}
	version := modelVersionFlag(cmd)
	return a.withEntitlements(cmd, func(ctx context.Context, e entitlements, _ []string) error {
		document, err := e.ExportEntitlementDocument(ctx, e.id, version())
		if err == nil {
			_, err = a.stdout.Write(document)
		}
		return err
	})
}

func (a *app) entitlementShowCommand() *cobra.Command {
	var query gen.EntitlementQuery
	cmd := &cobra.Command{Use: "show [KIND…]", Short: "List entries of the model", Example: "  souk entitlement show assignments members --search alice"}
	cmd.Flags().StringVar(&query.Text, "search", "", "only entries with this `TEXT` in a name or a path")
	version := modelVersionFlag(cmd)
	return a.withEntitlements(cmd, func(ctx context.Context, e entitlements, args []string) error {
		for _, arg := range args {
			kind, err := parseEnum("the kind", strings.Replace(arg, "Types", "-types", 1), gen.EntitlementKindValues())
			if err != nil {
				return err
			}
			query.Kinds = append(query.Kinds, kind)
		}
		query.Version = version()
		page, err := e.GetEntitlements(ctx, e.id, &query)
		if err != nil {
			return err
		}
		return printOne(a, page, append([][]string{{"KIND", "ENTRY"}}, entryRows("", wire.Entries(page.Entries))...)...)
	})
}

func (a *app) entitlementHistoryCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "history", Short: "List the last 100 versions", Example: "  souk entitlement history", Args: cobra.NoArgs}
	before := optionalVersion(cmd, "before", "list those below this `NUMBER`")
	return a.withEntitlements(cmd, func(ctx context.Context, e entitlements, _ []string) error {
		versions, err := e.GetEntitlementVersions(ctx, e.id, before())
		if err != nil {
			return err
		}
		return printList(a, versions, []string{"VERSION", "TIME", "USER", "ENTRIES", "COMMENT"}, func(v *gen.EntitlementVersion) []string {
			return []string{strconv.FormatInt(v.Number, 10), formatTime(&v.Created), v.UserID, fmt.Sprintf("-%d +%d", v.Removed, v.Added), v.Comment}
		})
	})
}

func (a *app) entitlementDiffCommand() *cobra.Command {
	return a.withEntitlements(&cobra.Command{
		Use: "diff FROM [TO]", Short: "Compare a version with another, or with the current one", Example: "  souk entitlement diff 6 7", Args: cobra.RangeArgs(1, 2),
	}, func(ctx context.Context, e entitlements, args []string) error {
		var versions [2]*int64
		for i, arg := range args {
			version, err := parseModelVersion(arg)
			if err != nil {
				return err
			}
			versions[i] = &version
		}
		difference, err := e.GetEntitlementDifference(ctx, e.id, *versions[0], versions[1])
		if err != nil {
			return err
		}
		return a.printModelDifference(difference)
	})
}

func (a *app) xacmlImportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "import ROOT.xml [REFERENCED.xml…]", Short: "Add or replace a policy, and those it refers to, under their files' names",
		Example: "  souk entitlement xacml import hours.xml --resource /reports", Args: cobra.MinimumNArgs(1),
	}
	resource := cmd.Flags().String("resource", "/", "the `PATH` from which down the first policy applies")
	return a.changingModel(cmd, func(ctx context.Context, e entitlements, args []string, options *gen.EntitlementChangeOptions) (*gen.EntitlementDifference, error) {
		var files []*gen.EntitlementPolicyFile
		for _, path := range args {
			content, err := os.ReadFile(path)
			if err != nil {
				return nil, err
			}
			files = append(files, &gen.EntitlementPolicyFile{Name: filepath.Base(path), Content: content})
		}
		files[0].Resource = *resource
		return e.ImportEntitlementPolicies(ctx, e.id, files, options)
	})
}

func (a *app) xacmlExportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "export", Short: "Write the XACML that the model compiles to", Example: "  souk entitlement xacml export --out policies", Args: cobra.NoArgs,
	}
	dir, version := cmd.Flags().String("out", "", "the `DIR` to write to"), modelVersionFlag(cmd)
	require(cmd, "out")
	return a.withEntitlements(cmd, func(ctx context.Context, e entitlements, _ []string) error {
		files, err := e.ExportEntitlementPolicies(ctx, e.id, version())
		if err != nil {
			return err
		}
		if err := os.MkdirAll(*dir, 0o750); err != nil {
			return err
		}
		paths := make([]string, len(files))
		for i, file := range files {
			paths[i] = filepath.Join(*dir, filepath.Base(file.Name))
			if err := os.WriteFile(paths[i], file.Content, 0o600); err != nil {
				return err
			}
		}
		return printList(a, paths, []string{"FILE"}, func(path string) []string { return []string{path} })
	})
}
