package main

import "github.com/spf13/cobra"

func (a *app) subscriptionCommands() []*cobra.Command { return nil }
