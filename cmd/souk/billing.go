package main

import "github.com/spf13/cobra"

func (a *app) billingCommands() []*cobra.Command { return nil }
