package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
)

// editKind says what a command does with the entry that it describes.
type editKind bool

const (
	putEntry    editKind = true
	removeEntry editKind = false
)

func (a *app) entitlementEditCommands() []*cobra.Command {
	return []*cobra.Command{
		a.permissionCommand("permit", "Permit an action, or all, on a resource and those below it", rbac.Permit),
		a.permissionCommand("deny", "Deny an action, or all, on a resource and those below it", rbac.Deny),
		a.permissionCommand("revoke", `Remove what "permit" or "deny" has added`, ""),
		a.assignmentCommand(putEntry, "assign", "Give a user or a group a role"),
		a.assignmentCommand(removeEntry, "unassign", "Take a role from a user or a group"),
		a.delegationCommand(putEntry, "delegate", "Let a user administer a part of the model"),
		a.delegationCommand(removeEntry, "undelegate", "End a delegation"),
		group("resource", "Change the tree of resources", a.resourceSetCommand(),
			a.removingEntry("remove PATH", "Remove a resource", "resource remove /reports/2019", func(path string) rbac.Entry { return rbac.Resource{Path: path} })),
		group("role", "Change roles", a.roleSetCommand(),
			a.removingEntry("remove NAME", "Remove a role", "role remove editor", func(name string) rbac.Entry { return rbac.Role{Name: name} })),
		group("group", "Change groups and their members", a.groupSetCommand(),
			a.removingEntry("remove NAME", "Remove a group", "group remove sales", func(name string) rbac.Entry { return rbac.Group{Name: name} }),
			a.groupMemberCommand(putEntry, "join", "Add a user to a group"), a.groupMemberCommand(removeEntry, "leave", "Take a user out of a group")),
	}
}

// editingEntry is changingModel for a command that puts or removes one entry.
func (a *app) editingEntry(kind editKind, cmd *cobra.Command, entryOf func(args []string) rbac.Entry) *cobra.Command {
	cmd.Example = "  souk entitlement " + cmd.Example
	return a.changingModel(cmd, func(ctx context.Context, e entitlements, args []string, options *gen.EntitlementChangeOptions) (*gen.EntitlementDifference, error) {
		entries := wire.FromEntries(entryOf(args))
		if kind == removeEntry {
			return e.ChangeEntitlements(ctx, e.id, entries, nil, options)
		}
		return e.ChangeEntitlements(ctx, e.id, nil, entries, options)
	})
}

func (a *app) removingEntry(use, short, example string, entryOf func(name string) rbac.Entry) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Example: example, Args: cobra.ExactArgs(1)}
	return a.editingEntry(removeEntry, cmd, func(args []string) rbac.Entry { return entryOf(args[0]) })
}

func entitlementContextFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "context", "", "the context's `PATH` (default: the root)")
}

// permissionCommand removes the permission if there is no effect.
func (a *app) permissionCommand(name, short string, effect rbac.Effect) *cobra.Command {
	p := rbac.Permission{Effect: effect}
	cmd := &cobra.Command{Use: name + " RESOURCE [ACTION]", Short: short, Example: name + " /reports view --role analyst", Args: cobra.RangeArgs(1, 2)}
	cmd.Flags().StringVar(&p.Role, "role", "", "for the holders of this role")
	cmd.Flags().StringVar(&p.Group, "group", "", "for the members of this group")
	cmd.Flags().StringVar(&p.User, "user", "", "for this user, whatever roles and groups say")
	cmd.Flags().StringVar(&p.Name, "name", "", "tells it from another permission with the same holder and place")
	entitlementContextFlag(cmd, &p.Context)
	kind := removeEntry
	if effect != "" {
		kind = putEntry
		cmd.Flags().StringVar(&p.When, "when", "", "a `CONDITION`, such as 'resource.owner == subject.id'")
	}
	return a.editingEntry(kind, cmd, func(args []string) rbac.Entry {
		p.Resource, p.Action = args[0], strings.Join(args[1:], "")
		return p
	})
}

func (a *app) assignmentCommand(kind editKind, name, short string) *cobra.Command {
	var assignment rbac.Assignment
	cmd := &cobra.Command{Use: name + " ROLE", Short: short, Example: name + " analyst --user alice", Args: cobra.ExactArgs(1)}
	cmd.Flags().StringVar(&assignment.User, "user", "", "the user, or ORGANIZATION/USER for a customer's")
	cmd.Flags().StringVar(&assignment.Group, "group", "", "the group")
	cmd.Flags().StringVar(&assignment.Bundle, "bundle", "", "the role bundle (default: the unnamed one)")
	entitlementContextFlag(cmd, &assignment.Context)
	if kind == putEntry {
		cmd.Flags().StringVar(&assignment.Scope, "scope", "", "a `CONDITION`, such as 'resource.region == \"west\"'")
	}
	return a.editingEntry(kind, cmd, func(args []string) rbac.Entry {
		assignment.Role = args[0]
		return assignment
	})
}

func (a *app) delegationCommand(kind editKind, name, short string) *cobra.Command {
	var d rbac.Delegation
	cmd := &cobra.Command{Use: name + " USER", Short: short, Example: name + " carol --resource /reports/sales", Args: cobra.ExactArgs(1)}
	cmd.Flags().StringVar(&d.Resource, "resource", "", "the resources from this `PATH` down, with their permissions")
	cmd.Flags().StringVar(&d.Group, "group", "", "this group's members and subgroups")
	entitlementContextFlag(cmd, &d.Context)
	if kind == putEntry {
		cmd.Flags().StringArrayVar(&d.Roles, "role", nil, "a role that the user may assign")
	}
	return a.editingEntry(kind, cmd, func(args []string) rbac.Entry {
		d.User = args[0]
		return d
	})
}

func (a *app) groupMemberCommand(kind editKind, name, short string) *cobra.Command {
	cmd := &cobra.Command{Use: name + " GROUP USER", Short: short, Example: "group " + name + " sales alice", Args: cobra.ExactArgs(2)}
	return a.editingEntry(kind, cmd, func(args []string) rbac.Entry { return rbac.Member{Group: args[0], User: args[1]} })
}

// entryAttributes collects NAME=VALUE pairs. A name that is repeated gets several values.
type entryAttributes rbac.Attributes

func (f entryAttributes) String() string { return "" }
func (f entryAttributes) Type() string   { return "NAME=VALUE" }

func (f entryAttributes) Set(pair string) error {
	name, value, found := strings.Cut(pair, "=")
	if !found {
		return fmt.Errorf("%q is not NAME=VALUE", pair)
	}
	f[name] = append(f[name], value)
	return nil
}

// describedEntry returns a command that replaces an entry with a description and attributes.
func describedEntry(use, what, example string, description *string, attributes *rbac.Attributes) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: "Add a " + what + ", or replace all of its fields", Example: example, Args: cobra.ExactArgs(1)}
	*attributes = rbac.Attributes{}
	cmd.Flags().StringVar(description, "description", "", "what it is for")
	cmd.Flags().Var(entryAttributes(*attributes), "attribute", "an attribute for conditions")
	return cmd
}

func (a *app) resourceSetCommand() *cobra.Command {
	var r rbac.Resource
	cmd := describedEntry("set PATH", "resource", "resource set /reports/sales --type report --attribute region=west", &r.Description, &r.Attributes)
	cmd.Flags().StringVar(&r.Type, "type", "", "its resource type")
	return a.editingEntry(putEntry, cmd, func(args []string) rbac.Entry {
		r.Path = args[0]
		return r
	})
}

func (a *app) roleSetCommand() *cobra.Command {
	var r rbac.Role
	cmd := describedEntry("set NAME", "role", "role set editor --parent viewer", &r.Description, &r.Attributes)
	cmd.Flags().StringVar(&r.Parent, "parent", "", "the role that it inherits from")
	cmd.Flags().StringArrayVar(&r.References, "reference", nil, "a further role that it inherits from")
	cmd.Flags().StringVar(&r.When, "when", "", "the `CONDITION` that gives it without an assignment")
	cmd.Flags().IntVar(&r.Priority, "priority", 0, "its rank under first-applicable")
	return a.editingEntry(putEntry, cmd, func(args []string) rbac.Entry {
		r.Name = args[0]
		return r
	})
}

func (a *app) groupSetCommand() *cobra.Command {
	var g rbac.Group
	cmd := describedEntry("set NAME", "group", "group set sales --parent staff", &g.Description, &g.Attributes)
	cmd.Flags().StringVar(&g.Parent, "parent", "", "the group that its members also belong to")
	cmd.Flags().StringArrayVar(&g.References, "reference", nil, "a further such group")
	return a.editingEntry(putEntry, cmd, func(args []string) rbac.Entry {
		g.Name = args[0]
		return g
	})
}
