package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/view"
	"github.com/souk-project/souk/services/workflowfile"
)

func (a *app) accessWorkflowCommand() *cobra.Command {
	apply := &cobra.Command{
		Use: "apply FILE", Short: "Replace the workflow with a file in YAML or JSON", Example: "  souk access workflow apply workflow.yaml", Args: cobra.ExactArgs(1),
		Long: `Replace the workflow with a file in YAML or JSON, or with standard input for "-":

  steps:
    - name: manager
      when: request.price > 200
      approvers: {attribute: manager}

Requests that wait keep their steps.`,
		RunE: a.withRequests(func(ctx context.Context, client *requestClient, args []string) error {
			file, err := a.readUserFile(args[0])
			if err != nil {
				return err
			}
			warnings, err := client.SaveAccessWorkflow(ctx, file)
			if err != nil {
				return err
			}
			rows := view.Each(warnings, func(warning string) []string { return []string{"Warning: " + warning} })
			return printOne(a, append([]string{}, warnings...), append(rows, []string{"The workflow has been applied."})...)
		}),
	}
	check := &cobra.Command{
		Use: "check FILE", Short: "Check a workflow file without a server", Example: "  souk access workflow check workflow.yaml", Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			file, err := a.readUserFile(args[0])
			if err != nil {
				return err
			}
			_, rules, err := workflowfile.Read(file)
			if err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			return printOne(a, rules, []string{fmt.Sprintf("Steps: %d. Forms: %d. Items: %d.", len(rules.Steps), len(rules.Forms), len(rules.Items))})
		},
	}
	show := &cobra.Command{
		Use: "show", Short: "Print the workflow file as it was written", Example: "  souk access workflow show > workflow.yaml", Args: cobra.NoArgs,
		RunE: a.withRequests(func(ctx context.Context, client *requestClient, _ []string) error {
			text, err := client.GetAccessWorkflow(ctx)
			switch {
			case err != nil:
				return err
			case text == "":
				return errors.New("there is no workflow, so an administrator approves each request")
			case !a.asJSON:
				_, err = fmt.Fprint(a.stdout, text)
				return err
			}
			_, rules, err := workflowfile.Read([]byte(text))
			if err != nil {
				return err
			}
			return a.printJSON(rules)
		}),
	}
	return group("workflow", "Define the approval steps, request forms and manual items", apply, check, show)
}

func (a *app) accessDelegationCommand() *cobra.Command {
	var from, until *time.Time
	add := &cobra.Command{
		Use: "add USER", Short: "Let a colleague decide in your place for a period", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		Example: "  souk access delegation add deputy --from 2030-08-01 --until 2030-08-15",
		RunE: a.withRequests(func(ctx context.Context, client *requestClient, args []string) error {
			if until == nil {
				return errors.New("say when it ends, as in --until 2030-08-15")
			}
			d, err := client.AddAccessDelegation(ctx, args[0], from, *until)
			if err != nil {
				return err
			}
			return printOne(a, d, delegationHeadings, delegationCells(d))
		}),
	}
	add.Flags().Func("from", "the day or `time` at which it starts (default now)", setTime(&from))
	add.Flags().Func("until", "the first day or `time` at which it no longer holds; required", setTime(&until))
	list := &cobra.Command{
		Use: "list", Short: "List the present and future delegations", Example: "  souk access delegation list", Args: cobra.NoArgs,
		RunE: a.withRequests(func(ctx context.Context, client *requestClient, _ []string) error {
			delegations, err := client.GetAccessDelegations(ctx)
			if err != nil {
				return err
			}
			return printList(a, delegations, delegationHeadings, delegationCells)
		}),
	}
	remove := &cobra.Command{
		Use: "remove DELEGATION", Short: "End a delegation", Example: "  souk access delegation remove 10124", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withRequests(func(ctx context.Context, client *requestClient, args []string) error {
			key, err := parseKeyOf("a delegation", args[0])
			if err != nil {
				return err
			}
			return client.RemoveAccessDelegation(ctx, key)
		}),
	}
	return group("delegation", "Have others approve while you are away", add, list, remove)
}

var delegationHeadings = []string{"DELEGATION", "APPROVER", "DELEGATE", "FROM", "UNTIL"}

func delegationCells(d *gen.AccessDelegation) []string {
	return []string{strconv.FormatInt(d.Key, 10), d.UserID, d.DelegateID, formatTime(d.From), formatTime(d.Until)}
}

func (a *app) accessTaskCommand() *cobra.Command {
	var closed bool
	list := &cobra.Command{
		Use: "list", Short: "List your open tasks, or as an administrator everybody's", Example: "  souk access task list", Args: cobra.NoArgs,
		RunE: a.withRequests(func(ctx context.Context, client *requestClient, _ []string) error {
			tasks, err := allBelow(
				func(before *int64) ([]*gen.AccessTask, error) { return client.GetAccessTasks(ctx, closed, before) },
				func(t *gen.AccessTask) int64 { return t.Key })
			if err != nil {
				return err
			}
			return printList(a, tasks, taskHeadings, taskCells)
		}),
	}
	list.Flags().BoolVar(&closed, "closed", false, "list those that are done or cancelled")
	var note string
	done := &cobra.Command{
		Use: "done TASK", Short: "Mark a task as done", Example: `  souk access task done 10125 --note "serial 0042"`, Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withRequests(func(ctx context.Context, client *requestClient, args []string) error {
			key, err := parseKeyOf("a task", args[0])
			if err != nil {
				return err
			}
			task, err := client.CompleteAccessTask(ctx, key, note)
			if err != nil {
				return err
			}
			return printOne(a, task, taskHeadings, taskCells(task))
		}),
	}
	done.Flags().StringVar(&note, "note", "", "a remark, which the task to take the item back repeats")
	return group("task", "Hand over and take back what has no API", list, done)
}

var taskHeadings = []string{"TASK", "KIND", "ITEM", "USER", "STATUS", "FIELDS", "NOTE"}

func taskCells(t *gen.AccessTask) []string {
	return []string{strconv.FormatInt(t.Key, 10), string(t.Kind), t.Item, t.UserID, string(t.Status), formatRequestValues(t.Values), cmp.Or(t.Note, "-")}
}
