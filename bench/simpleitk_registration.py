"""Times SimpleITK's rigid registration of two images, and prints the motion that it finds as JSON.

Usage: simpleitk_registration.py FIXED MOVING THREADS
"""

import json
import sys
import time

import SimpleITK as sitk

sitk.ProcessObject.SetGlobalDefaultNumberOfThreads(int(sys.argv[3]))
fixed, moving = (sitk.Cast(sitk.ReadImage(path) != 0, sitk.sitkFloat32) for path in sys.argv[1:3])

started = time.perf_counter()
moments = sitk.CenteredTransformInitializerFilter.MOMENTS
motion = sitk.Euler3DTransform(sitk.CenteredTransformInitializer(fixed, moving, sitk.Euler3DTransform(), moments))
method = sitk.ImageRegistrationMethod()
method.SetMetricAsCorrelation()
method.SetMetricSamplingStrategy(method.RANDOM)
method.SetMetricSamplingPercentage(0.01, 1)
method.SetInterpolator(sitk.sitkLinear)
method.SetOptimizerAsRegularStepGradientDescent(learningRate=1, minStep=1e-3, numberOfIterations=100)
method.SetOptimizerScalesFromPhysicalShift()
method.SetShrinkFactorsPerLevel([8, 4, 2, 1])
method.SetSmoothingSigmasPerLevel([4, 2, 1, 0])
method.SmoothingSigmasAreSpecifiedInPhysicalUnitsOff()
method.SetInitialTransform(motion, inPlace=True)
method.Execute(fixed, moving)
seconds = time.perf_counter() - started

transform = {"rotation": motion.GetMatrix(), "translation": motion.TransformPoint((0, 0, 0))}
print(json.dumps({"seconds": seconds, "transform": transform}))
