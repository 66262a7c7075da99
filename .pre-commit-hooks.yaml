# Checks the `paths` under [tool.sdp], or the hook's `args`. It is not given the changed files, because a
# change to a helper or to data can make a model ill-posed too.
- id: sdp-check
  name: sdp check
  description: Refuse a commit that makes a sequential decision problem ill-posed, or departs from its baseline.
  entry: sdp check
  language: python
  pass_filenames: false
  always_run: true
  stages: [pre-commit, manual]
  minimum_pre_commit_version: "3.2.0"
