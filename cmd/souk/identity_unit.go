package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
)

func (a *app) unitCommand() *cobra.Command {
	return group("unit", "Manage the units of the caller's organization",
		&cobra.Command{
			Use: "list", Short: "List the units", Example: "  souk unit list", Args: cobra.NoArgs,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				units, err := gen.NewOrganizationalUnitServiceClient(server).GetOrganizationalUnits(ctx, nil)
				if err != nil {
					return err
				}
				return printList(a, units, []string{"KEY", "NAME", "REFERENCE", "DESCRIPTION"}, func(u *gen.VOOrganizationalUnit) []string {
					return []string{strconv.FormatInt(u.Key, 10), u.Name, u.ReferenceID, u.Description}
				})
			}),
		},
		&cobra.Command{
			Use: "show NAME", Short: "Show a unit with its members and restricted services", Example: "  souk unit show Sales",
			Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				return a.printUnit(gen.NewUnitAdminServiceClient(server).GetUnitDetails(ctx, args[0]))
			}),
		},
		a.unitCreateCommand(),
		a.unitEditCommand(),
		&cobra.Command{
			Use: "delete NAME", Short: "Delete a unit that has no running subscription", Example: "  souk unit delete Sales",
			Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				return gen.NewOrganizationalUnitServiceClient(server).DeleteUnit(ctx, args[0])
			}),
		},
	)
}

func (a *app) printUnit(details *gen.UnitDetails, err error) error {
	if err != nil {
		return err
	}
	u := details.Unit
	rows := [][]string{{"Key", strconv.FormatInt(u.Key, 10)}, {"Name", u.Name}, {"Description", u.Description}, {"Reference", u.ReferenceID}}
	for _, member := range details.Members {
		rows = append(rows, []string{"Member", strings.TrimSpace(member.UserID + " " + string(member.Role))})
	}
	for _, service := range details.Services {
		rows = append(rows, []string{"Service", fmt.Sprint(service.ServiceKey, " ", service.State)})
	}
	return printOne(a, details, rows...)
}

func (a *app) unitCreateCommand() *cobra.Command {
	var description, reference string
	cmd := &cobra.Command{
		Use: "create NAME", Short: "Create a unit", Example: "  souk unit create Sales --reference CC-410",
		Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			unit, err := gen.NewOrganizationalUnitServiceClient(server).CreateUnit(ctx, args[0], description, reference)
			return a.printUnit(&gen.UnitDetails{Unit: unit}, err)
		}),
	}
	cmd.Flags().StringVar(&description, "description", "", "what the unit is")
	cmd.Flags().StringVar(&reference, "reference", "", "`ID` that bills show, such as a cost centre")
	return cmd
}

func (a *app) unitEditCommand() *cobra.Command {
	var edit gen.UnitEdit
	var members, services []string
	cmd := &cobra.Command{
		Use: "edit NAME", Short: "Change a unit, its members or the services that it sees",
		Example: "  souk unit edit Sales --name Distribution --member clerk --member buyer=administrator\n  souk unit edit Sales --service 10042=hidden",
		Args:    cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) (err error) {
			if edit.Members, err = parseUnitMembers(members); err != nil {
				return err
			}
			if edit.Services, err = parseUnitServices(services); err != nil {
				return err
			}
			return a.printUnit(gen.NewUnitAdminServiceClient(server).EditUnit(ctx, args[0], &edit))
		}),
	}
	flags := cmd.Flags()
	textFlag := func(name, usage string, field **string) {
		flags.Func(name, usage, func(value string) error {
			*field = &value
			return nil
		})
	}
	textFlag("name", "the new `name`", &edit.Name)
	textFlag("description", "the new `text`", &edit.Description)
	textFlag("reference", "the new reference `ID`", &edit.ReferenceID)
	flags.StringArrayVar(&members, "member", nil, "add a member or change its role: `USER[=user|administrator]`")
	flags.StringArrayVar(&edit.RemovedMembers, "remove-member", nil, "remove the member of this `ID`")
	flags.StringArrayVar(&services, "service", nil, "set a service's state: `KEY=accessible|visible|hidden`")
	return cmd
}

func parseUnitMembers(texts []string) (members []*gen.UnitMembership, err error) {
	for _, text := range texts {
		id, role, named := strings.Cut(text, "=")
		member := &gen.UnitMembership{UserID: id}
		if named {
			if member.Role, err = parseEnum("the unit role", role, gen.UnitRoleTypeValues()); err != nil {
				return nil, err
			}
		}
		members = append(members, member)
	}
	return members, nil
}

func parseUnitServices(texts []string) (services []*gen.UnitServiceAccess, err error) {
	for _, text := range texts {
		key, state, _ := strings.Cut(text, "=")
		service := new(gen.UnitServiceAccess)
		if service.ServiceKey, err = strconv.ParseInt(key, 10, 64); err != nil {
			return nil, fmt.Errorf("--service %q does not start with a service's numeric key", text)
		}
		if service.State, err = parseEnum("the state", state, gen.UnitServiceStateValues()); err != nil {
			return nil, err
		}
		services = append(services, service)
	}
	return services, nil
}
