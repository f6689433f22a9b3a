usage:
  software-stack-deployment:
    conda: false # `pip install` of the spotfare package brings all that the rules need
  report: true
