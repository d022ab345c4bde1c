package main

import "github.com/spf13/cobra"

func (a *app) entitlementCommands() []*cobra.Command { return nil }
