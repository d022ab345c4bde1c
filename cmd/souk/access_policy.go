package main

import "github.com/spf13/cobra"

func (a *app) accessPolicyCommands() []*cobra.Command { return nil }
