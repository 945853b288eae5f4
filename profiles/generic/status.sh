#!/usr/bin/env bash
# Prints running, success or failed for a job of PBS Pro, Torque or SGE.
#
# A job that has left the queue counts as a success unless its exit status is known: Snakemake then
# looks for its outputs, and a killed job has none. If the scheduler does not answer, it is running.

if [[ -n ${SGE_ROOT:-} ]]; then
    reply=$(qstat -j "$1" 2>&1)
else
    reply=$(qstat -f "$1" 2>&1)
    [[ $reply != *"use -x"* ]] || reply=$(qstat -f -x "$1" 2>&1)
fi

shopt -s nocasematch
if [[ $reply =~ error\ reason || $reply =~ exit_status\ =\ -?[1-9] ]]; then
    echo failed
elif [[ $reply =~ job_state\ =\ [CF] || $reply =~ (unknown\ job\ id|do\ not\ exist) ]]; then
    echo success
else
    echo running
fi
