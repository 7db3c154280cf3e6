# As users write it: by ROS's own rule, this section would miss a node in a namespace.
tracker:
  ros__parameters:
    lag: 4
    pole: 0.7
    turn_rate: 1
    use_sim_time: true
